"""Members and scheme, compiled into layers of rights."""
