import numpy as np
import pytest

from terrafit.engine.valleys.sections import Line, drawn_section, square_sections

NORTHWARD = Line([(0, 0), (0, 40), (0, 40), (0, 100)])


@pytest.mark.parametrize("smoothing", [0, 5, 1e9])
def test_sections_run_from_left_to_right(smoothing):
    sections = square_sections([NORTHWARD], 25, 20, smoothing)
    expected = [[(-10, y), (10, y)] for y in (0, 25, 50, 75, 100)]
    np.testing.assert_allclose([s.line.vertices for s in sections], expected, atol=1e-9)
    np.testing.assert_allclose(sections[0].distances(6), [0, 5, 10, 15, 20])


def test_sections_of_an_arc_are_its_radii():
    angles = np.linspace(0, 3, 500)
    arc = Line(1000 * np.column_stack([np.cos(angles), np.sin(angles)]))
    for section in square_sections([arc], 300, 200, 50)[1:]:
        assert np.hypot(*section.line.vertices.T) == pytest.approx([900, 1100], abs=0.05)


def test_smoothing_keeps_a_zigzag_from_swinging_the_sections():
    zigzag = Line(np.column_stack([np.arange(101) * 10, np.arange(101) % 2 * 10]))

    def swing(smoothing):
        sections = square_sections([zigzag], 33, 100, smoothing)[5:-5]
        return max(np.ptp(section.line.vertices[:, 0]) for section in sections)

    assert swing(0) > 70 and swing(30) < 0.1


@pytest.mark.parametrize("order", [1, -1])
def test_a_drawn_line_is_turned_to_the_axis(order):
    section = drawn_section(Line([(-30, 60), (10, 60), (10, 70)][::order]), [NORTHWARD])
    assert tuple(section.line.vertices[0]) == (-30, 60)
    assert (section.axis, section.chainage, section.crossing) == pytest.approx((1, 60, 30))
    assert drawn_section(Line([(5, 0), (5, 9)]), [NORTHWARD]).axis is None
