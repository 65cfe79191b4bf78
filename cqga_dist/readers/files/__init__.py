"""From bytes to a grid of cells: unpacking, decoding, splitting and workbooks."""
