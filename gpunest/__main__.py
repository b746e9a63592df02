from gpunest.cli import main

main()
