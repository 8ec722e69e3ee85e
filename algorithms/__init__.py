"""The Processing algorithms: one thin file each, in one folder per toolbox group."""
