"""Figures. `style`, `sketch` and `diagram` draw what they are given; the other modules solve first."""
