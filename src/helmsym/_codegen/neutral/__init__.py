"""The neutral program: its statements, writing one, differentiating one, and counting its operations."""
