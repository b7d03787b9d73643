"""The neutral program: its statements, and writing, differentiating, running and measuring one."""
