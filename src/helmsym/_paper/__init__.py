"""The printed equations, as data, and the audit that compares them with what is derived."""
