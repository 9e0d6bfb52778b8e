"""Estimators of the origin. They fit any data, and know nothing of the verdict."""
