mod blind;
mod brute_force;
mod examples;
