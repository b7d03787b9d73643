"""Figures.

`bands`, `contours`, `field`, `decay`, `transmission` and `cluster` each solve and draw one public figure. They draw
through `panel`, which lets several calls share one axes. `style`, `text`, `panel`, `scales`, `sketch`, `peaks` and
`diagram` solve nothing.
"""
