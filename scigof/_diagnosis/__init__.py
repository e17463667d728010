"""Why a test rejected: findings, their sizes and their advice. Nothing here is a test."""
