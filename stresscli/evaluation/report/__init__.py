"""An evaluation as one HTML page, drawn in plain SVG."""
