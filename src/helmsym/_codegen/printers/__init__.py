"""One small printer a language. `base.Printer` walks the program; the others supply the syntax."""
