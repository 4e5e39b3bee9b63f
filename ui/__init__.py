"""The desktop application. It draws and passes gestures on; every number comes from `ecgreview`."""
