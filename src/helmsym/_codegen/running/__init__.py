"""Loading, compiling and running generated source."""
