"""The bundled fonts, for PDFs and pictures, whose text is drawn here and not by the reader."""

from pathlib import Path

FOLDER = str(Path(__file__).parent)
