"""What tries the product out: simulated links, simulation, judging, a generated scene, and the demo."""
