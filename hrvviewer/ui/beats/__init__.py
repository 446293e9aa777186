"""The Beats workspace: a grid of the beats of a template or bin."""
