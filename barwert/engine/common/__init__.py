"""What every part of the engine uses: errors, legal parameters, threads, Arrow buffers."""
