"""Finding the geometry that gives a wanted first gap. Lengths are in metres and frequencies in hertz."""
