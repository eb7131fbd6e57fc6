"""The raw observations of LandXML."""
