from annotated.cli import main

main()
