"""Reports on balance sheets."""
