"""What the methods share: canonical units, the models, limits, the mesh and the trajectory."""
