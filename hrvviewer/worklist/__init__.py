"""The recordings in the user's folders, analysed in the background. Without Qt."""
