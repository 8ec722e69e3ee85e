"""Points on known round forms, made without the engine."""

import numpy as np
from scipy.spatial.transform import Rotation

UTM = np.array([512_345.678, 5_412_345.678, 432.1])


def circle(azimuths, radius):
    return np.column_stack([radius * np.sin(azimuths), radius * np.cos(azimuths)])


def cylinder(azimuths, heights, radius):
    return np.column_stack([circle(azimuths, radius), heights])


def sphere(azimuths, elevations, radius):
    return cylinder(azimuths, radius * np.sin(elevations), radius * np.cos(elevations))


def torus(azimuths, around, radius, tube):
    return cylinder(azimuths, tube * np.sin(around), radius + tube * np.cos(around))


def posed(points, seed):
    """Turned at random and moved to UTM; also where the upright axis then points."""
    rotation = Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix()
    return points @ rotation.T + UTM, rotation[:, 2]
