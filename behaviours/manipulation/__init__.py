"""Joints, arms and grippers."""
