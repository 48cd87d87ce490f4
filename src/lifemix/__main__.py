"""The `lifemix` program. It takes over the signals before it imports anything slow."""

from lifemix.interrupts import end_quietly


def main() -> None:
    end_quietly()
    from lifemix.cli import app

    app.main()


if __name__ == "__main__":
    main()
