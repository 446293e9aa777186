"""The bundled plugins. Each is loaded like a plugin in the user's folder."""
