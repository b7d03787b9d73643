import os

# A user's compiler may warn without failing a law. Ours may not.
os.environ.setdefault("CC", "cc -Wall -Wextra -pedantic -Werror")
os.environ.setdefault("FC", "gfortran -Wall -Werror")
