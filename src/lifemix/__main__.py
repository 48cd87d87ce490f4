from lifemix.cli.app import main

main()
