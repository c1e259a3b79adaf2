from island_de.cli.main import main

main()
