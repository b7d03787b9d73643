"""Laws of any order, truncation and number of aperture modes. ``docs/method/derivation.md`` sets out the method."""
