"""The work of each rule. A script can also be imported, as the tests do."""
