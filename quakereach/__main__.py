from quakereach.cli import main

main()
