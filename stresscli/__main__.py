"""`python -m stresscli` is the `stress` command."""

from stresscli.cli.main import run

if __name__ == "__main__":
    run()
