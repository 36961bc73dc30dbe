"""Our results beside published ones. `python -m validation` writes docs/validation.md."""
