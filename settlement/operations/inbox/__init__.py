"""Load what arrives in a folder, and set aside what cannot be loaded."""
