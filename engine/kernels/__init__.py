"""The one system behind kriging, splines and radial basis functions: K a + X b = z, X'a = 0."""

__all__: list[str] = []
