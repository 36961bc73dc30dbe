"""Policy 8 of the holistic balance sheet for an open fund, written with other tools."""
