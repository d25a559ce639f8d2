"""Tables, as text or in a workbook, whatever their columns mean."""
