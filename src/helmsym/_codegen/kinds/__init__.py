"""The kinds of law. Each turns a relation into a `BandModel`: how to evaluate it, and which root is which band."""
