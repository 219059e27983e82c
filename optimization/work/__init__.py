"""Plan a crew's weeks."""
