"""A scene in the browser, to pan, zoom and point at."""
