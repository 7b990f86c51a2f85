import sys

from diagapp.cli.main import main

sys.exit(main())
