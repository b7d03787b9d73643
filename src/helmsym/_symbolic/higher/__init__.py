"""Laws of any order, truncation and number of aperture modes. ``docs/deriving.md`` sets out the method."""
