"""Could a stable range, with its edges or an abundant centre, cause as much ψ?"""
