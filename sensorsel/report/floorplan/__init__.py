"""The files that show chosen anchors: a floor plan as a page or a PDF sheet, a CSV and a DXF."""
