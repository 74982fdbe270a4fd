"""From a logged signal to one that can be counted: units, gauges, quality checks, filters, spectra."""
