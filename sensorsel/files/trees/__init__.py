"""JSON, YAML and XML as one kind of tree."""
