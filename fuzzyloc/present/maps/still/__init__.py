"""A scene as a fixed picture, made with no browser: for slides, paper and mail."""
