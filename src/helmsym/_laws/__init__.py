"""The Law object: deriving one, storing it, and finding the shipped ones."""
