"""From a model to the routines of the public functions. What is here is the same for every kind of law."""
