"""Reads models as surfaces: CityGML, CityJSON, IFC, OBJ, glTF and Kupol's own results."""
