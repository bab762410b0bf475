//! Runs the core through seeded histories: random graphs and requests, with jobs that end in any
//! order, fail, hang or are given up. The host's properties are checked after every step.

mod cast;
mod checks;
mod moves;
mod world;

use world::World;

const HISTORIES: u64 = 1000;
const MOVES: usize = 80;

fn run_histories(concurrent_hooks: usize) {
    for seed in 0..HISTORIES {
        let mut world = World::new(seed, concurrent_hooks);
        for _ in 0..MOVES {
            world.make_a_move();
            world.check_now();
        }
        world.come_to_rest();
        world.check_at_rest();
        (0..MOVES / 8).for_each(|_| world.make_a_move());
        world.shut_down_and_check();
    }
}

#[test]
fn with_one_hook_at_a_time() {
    run_histories(1);
}

#[test]
fn with_two_hooks_at_a_time() {
    run_histories(2);
}

#[test]
fn with_any_number_of_hooks_at_a_time() {
    run_histories(usize::MAX);
}
