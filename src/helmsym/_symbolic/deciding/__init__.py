"""Whether an expression is zero, and what sign it has. What cannot be decided is refused."""
