"""``python -m wotan_sk`` is the ``wotan-sk`` command."""

from .cli import main

if __name__ == "__main__":
    main(prog_name="wotan-sk")
