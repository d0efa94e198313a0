"""The main job: a `Plan` and its folder, and the functions that make, score and use one."""
