//! A made-up person: answers what is on the screen at any speed, mistypes the password and types it
//! again blind, and presses keys that were not meant.

use std::collections::VecDeque;
use std::time::Duration;

use super::dice::Dice;
use super::program::Style;
use crate::run::core::messages::Time;
use crate::terminal::keys::Meaning;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Answer,
    Password,
    Stray,
}

#[derive(Clone, Copy, Debug)]
pub struct Press {
    pub at: Time,
    pub meaning: Meaning,
    pub purpose: Purpose,
}

#[derive(Default)]
pub struct Person {
    pub presses: VecDeque<Press>,
}

impl Person {
    pub fn answer(&mut self, style: Style, purpose: Purpose, dice: &mut Dice, now: Time) {
        let letters = if style == Style::OneKey {
            1
        } else {
            dice.below(5)
        };
        let enters = dice.pick(&[1, 1, 1, 2, 3]);
        let keys = (0..letters)
            .map(|_| Meaning::Text)
            .chain((0..enters).map(|_| Meaning::Enter));
        let (mut at, gap) = (now + dice.millis(200), dice.pick(&[0, 0, 10, 120]));
        for meaning in keys {
            self.presses.push_back(Press {
                at,
                meaning,
                purpose,
            });
            at += Duration::from_millis(gap);
        }
    }

    pub fn press(&mut self, meaning: Meaning, at: Time) {
        self.presses.push_back(Press {
            at,
            meaning,
            purpose: Purpose::Stray,
        });
    }

    pub fn due(&mut self, now: Time) -> Option<Press> {
        self.presses.pop_front_if(|press| press.at <= now)
    }
}
