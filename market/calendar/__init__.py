"""Time: instants, spans, service days, Settlement Periods and STOR windows."""
