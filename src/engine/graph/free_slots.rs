//! The slots of a table that are not in use.

use super::lengthen;

/// The lowest is taken first, in constant time on average. That needs no history, and it keeps the
/// slots in use close together when most of a table has become free.
#[derive(Default)]
pub(crate) struct FreeSlots {
    words: Vec<u64>,
    /// The words before this one are empty.
    first: usize,
    len: usize,
}

impl FreeSlots {
    #[inline]
    pub(crate) fn insert(&mut self, slot: usize) {
        let (word, bit) = (slot / 64, 1 << (slot % 64));
        lengthen(&mut self.words, word + 1, || 0);
        self.len += usize::from(self.words[word] & bit == 0);
        self.words[word] |= bit;
        self.first = self.first.min(word);
    }

    #[inline]
    pub(crate) fn take_lowest(&mut self) -> Option<usize> {
        self.len = self.len.checked_sub(1)?;
        self.first += self.words[self.first..].iter().take_while(|&&word| word == 0).count();
        let word = &mut self.words[self.first];
        let slot = 64 * self.first + word.trailing_zeros() as usize;
        *word &= *word - 1;
        Some(slot)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_slot_is_taken_once_and_the_lowest_first() {
        let mut free = FreeSlots::default();
        [700, 64, 3, 64].into_iter().for_each(|slot| free.insert(slot));
        assert_eq!((free.take_lowest(), free.take_lowest()), (Some(3), Some(64)));
        free.insert(5);
        assert_eq!([(); 3].map(|()| free.take_lowest()), [Some(5), Some(700), None]);
    }
}
