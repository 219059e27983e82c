"""Everything that touches the world. The command line is the public interface; these modules are not."""
