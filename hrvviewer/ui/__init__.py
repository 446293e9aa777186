"""The window. The only package that uses Qt or VTK."""
