"""Mail. It goes only to addresses that the operator wrote in a target file or an account."""
