"""Self-contained HTML pages: typeset equations, inline figures, and the reports built from them."""
