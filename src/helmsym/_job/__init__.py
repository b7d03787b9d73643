"""The main job: derive, generate, validate and report."""
