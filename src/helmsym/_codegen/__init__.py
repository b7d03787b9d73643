"""From a law to source text: model → routines of a neutral program → one small printer a language."""
