"""From SymPy expressions to the neutral program: as straight lines of code, or as tables and loops if they are long."""
