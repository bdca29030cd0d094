from chargemarket.cli import main

main()
