#include "io/unicode.hpp"

namespace kccd::detail {
namespace {

/// Unicode's canonical compositions: for each combining mark, letters without it and with it.
struct Accent {
  char16_t mark;
  std::u16string_view pairs;
};
constexpr Accent kAccents[] = {
    {0x0300, u"AÀEÈIÌOÒUÙaàeèiìoòuùÜǛüǜNǸnǹЕЀИЍеѐиѝĒḔēḕŌṐōṑWẀwẁÂẦâầĂẰăằÊỀêềÔỒôồƠỜơờƯỪưừYỲyỳ"},
    {0x0301,
     u"AÁEÉIÍOÓUÚYÝaáeéiíoóuúyýCĆcćLĹlĺNŃnńRŔrŕSŚsśZŹzźÜǗüǘGǴgǵÅǺåǻÆǼæǽØǾøǿΑΆΕΈΗΉΙΊΟΌΥΎ"
     u"ΩΏϊΐαάεέηήιίϋΰοόυύωώГЃКЌгѓкќÇḈçḉĒḖēḗÏḮïḯKḰkḱMḾmḿÕṌõṍŌṒōṓPṔpṕŨṸũṹWẂwẃÂẤâấĂẮăắÊẾêế"
     u"ÔỐôốƠỚơớƯỨưứ"},
    {0x0302, u"AÂEÊIÎOÔUÛaâeêiîoôuûCĈcĉGĜgĝHĤhĥJĴjĵSŜsŝWŴwŵYŶyŷZẐzẑẠẬạậẸỆẹệỌỘọộ"},
    {0x0303, u"AÃNÑOÕaãnñoõIĨiĩUŨuũVṼvṽÂẪâẫĂẴăẵEẼeẽÊỄêễÔỖôỗƠỠơỡƯỮưữYỸyỹ"},
    {0x0304, u"AĀaāEĒeēIĪiīOŌoōUŪuūÜǕüǖÄǞäǟȦǠȧǡÆǢæǣǪǬǫǭÖȪöȫÕȬõȭȮȰȯȱYȲyȳGḠgḡḶḸḷḹṚṜṛṝ"},
    {0x0306, u"AĂaăEĔeĕGĞgğIĬiĭOŎoŏUŬuŭУЎИЙийуўȨḜȩḝẠẶạặ"},
    {0x0307,
     u"CĊcċEĖeėGĠgġIİZŻzżAȦaȧOȮoȯBḂbḃDḊdḋFḞfḟHḢhḣMṀmṁNṄnṅPṖpṗRṘrṙSṠsṡŚṤśṥŠṦšṧṢṨṣṩTṪtṫWẆ"
     u"wẇXẊxẋYẎyẏſẛ"},
    {0x0308, u"AÄEËIÏOÖUÜaäeëiïoöuüyÿYŸΙΪΥΫιϊυϋЕЁІЇеёіїHḦhḧÕṎõṏŪṺūṻWẄwẅXẌxẍtẗ"},
    {0x0309, u"AẢaảÂẨâẩĂẲăẳEẺeẻÊỂêểIỈiỉOỎoỏÔỔôổƠỞơởUỦuủƯỬưửYỶyỷ"},
    {0x030a, u"AÅaåUŮuůwẘyẙ"},
    {0x030b, u"OŐoőUŰuű"},
    {0x030c, u"CČcčDĎdďEĚeěLĽlľNŇnňRŘrřSŠsšTŤtťZŽzžAǍaǎIǏiǐOǑoǒUǓuǔÜǙüǚGǦgǧKǨkǩƷǮʒǯjǰHȞhȟ"},
    {0x030f, u"AȀaȁEȄeȅIȈiȉOȌoȍRȐrȑUȔuȕ"},
    {0x0311, u"AȂaȃEȆeȇIȊiȋOȎoȏRȒrȓUȖuȗ"},
    {0x031b, u"OƠoơUƯuư"},
    {0x0323,
     u"BḄbḅDḌdḍHḤhḥKḲkḳLḶlḷMṂmṃNṆnṇRṚrṛSṢsṣTṬtṭVṾvṿWẈwẉZẒzẓAẠaạEẸeẹIỊiịOỌoọƠỢơợUỤuụƯỰưự"
     u"YỴyỵ"},
    {0x0324, u"UṲuṳ"},
    {0x0325, u"AḀaḁ"},
    {0x0326, u"SȘsșTȚtț"},
    {0x0327, u"CÇcçGĢgģKĶkķLĻlļNŅnņRŖrŗSŞsşTŢtţEȨeȩDḐdḑHḨhḩ"},
    {0x0328, u"AĄaąEĘeęIĮiįUŲuųOǪoǫ"},
    {0x032d, u"DḒdḓEḘeḙLḼlḽNṊnṋTṰtṱUṶuṷ"},
    {0x032e, u"HḪhḫ"},
    {0x0330, u"EḚeḛIḬiḭUṴuṵ"},
    {0x0331, u"BḆbḇDḎdḏKḴkḵLḺlḻNṈnṉRṞrṟTṮtṯZẔzẕhẖ"},
    {0x3099,
     u"かがきぎくぐけげこごさざしじすずせぜそぞただちぢつづてでとどはばひびふぶへべほぼ"
     u"うゔゝゞカガキギクグケゲコゴサザシジスズセゼソゾタダチヂツヅテデトドハバヒビフブ"
     u"ヘベホボウヴワヷヰヸヱヹヲヺヽヾ"},
    {0x309a, u"はぱひぴふぷへぺほぽハパヒピフプヘペホポ"},
};

/// Zero if the two make no single character.
char16_t composed(char16_t base, char16_t mark) {
  constexpr int kSyllables = 0xac00;
  constexpr int kVowels = 21;
  constexpr int kFinals = 28;
  if (base >= 0x1100 && base <= 0x1112 && mark >= 0x1161 && mark <= 0x1175)
    return static_cast<char16_t>(kSyllables +
                                 ((base - 0x1100) * kVowels + mark - 0x1161) * kFinals);
  if (base >= kSyllables && base <= 0xd7a3 && (base - kSyllables) % kFinals == 0 &&
      mark >= 0x11a8 && mark <= 0x11c2)
    return static_cast<char16_t>(base + mark - 0x11a7);
  if (mark >> 8 != 0x03 && mark >> 8 != 0x30) return 0;
  for (const Accent& accent : kAccents)
    for (std::size_t k = 0; accent.mark == mark && k < accent.pairs.size(); k += 2)
      if (accent.pairs[k] == base) return accent.pairs[k + 1];
  return 0;
}

}  // namespace

std::u16string from_utf8(std::string_view text) {
  std::u16string wide;
  while (!text.empty()) {
    const auto byte = [&](std::size_t k) { return static_cast<unsigned char>(text[k]); };
    const auto follows = [&](std::size_t k) { return k < text.size() && byte(k) >> 6 == 2; };
    int point = byte(0) < 0x80 ? byte(0) : kRawByte + byte(0);
    std::size_t size = 1;
    if (byte(0) >= 0xc2 && byte(0) < 0xe0 && follows(1)) {
      point = (byte(0) & 0x1f) << 6 | (byte(1) & 0x3f);
      size = 2;
    } else if (byte(0) >> 4 == 0xe && follows(1) && follows(2)) {
      const int found = (byte(0) & 0xf) << 12 | (byte(1) & 0x3f) << 6 | (byte(2) & 0x3f);
      if (found >= 0x800 && (found < 0xd800 || found > 0xdfff)) {
        point = found;
        size = 3;
      }
    }
    wide += static_cast<char16_t>(point);
    text.remove_prefix(size);
  }
  return wide;
}

std::string to_utf8(std::u16string_view text) {
  std::string bytes;
  for (const char16_t c : text) {
    if (c < 0x80 || c >> 8 == kRawByte >> 8) {
      bytes += static_cast<char>(c & 0xff);
      continue;
    }
    if (c >= 0x800) bytes += static_cast<char>(0xe0 | c >> 12);
    bytes += static_cast<char>(c >= 0x800 ? 0x80 | (c >> 6 & 0x3f) : 0xc0 | c >> 6);
    bytes += static_cast<char>(0x80 | (c & 0x3f));
  }
  return bytes;
}

std::string normal_form(std::string_view utf8) {
  std::u16string normal;
  for (const char16_t c : from_utf8(utf8)) {
    if (c == 0xad || c == 0x200b || c == 0x200e || c == 0x200f || c == 0x2060 || c == 0xfeff)
      continue;
    if (const char16_t joined = normal.empty() || c < 0x300 ? u'\0' : composed(normal.back(), c)) {
      normal.back() = joined;
    } else {
      normal += c >= 0xff01 && c <= 0xff5e ? static_cast<char16_t>(c - 0xfee0) : c;
    }
  }
  return to_utf8(normal);
}

char16_t lower_case(char16_t letter) {
  const auto in = [letter](int first, int last) { return letter >= first && letter <= last; };
  int shift = 0;
  if (in('A', 'Z') || (in(0xc0, 0xde) && letter != 0xd7) || in(0x391, 0x3ab) || in(0x410, 0x42f))
    shift = 32;
  if (in(0x400, 0x40f)) shift = 80;
  if (in(0x100, 0x137) || in(0x14a, 0x177) || in(0x1ea0, 0x1eff)) shift = 1 - letter % 2;
  if (in(0x139, 0x148) || in(0x179, 0x17e)) shift = letter % 2;
  return static_cast<char16_t>(letter + shift);
}

char16_t without_accents(char16_t letter) {
  if (letter < 0xc0 || (letter >= 0x250 && letter >> 8 != 0x1e)) return letter;
  for (const Accent& accent : kAccents)
    for (std::size_t k = 0; k < accent.pairs.size(); k += 2)
      if (accent.pairs[k + 1] == letter) return without_accents(accent.pairs[k]);
  return letter;
}

}  // namespace kccd::detail
