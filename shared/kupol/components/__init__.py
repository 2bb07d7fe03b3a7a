"""The library of components that ordinary buildings are made of."""
